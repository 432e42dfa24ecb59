"""SEG EDI files of magnetotelluric soundings."""
