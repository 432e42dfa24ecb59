"""Magnetic sections: bodies that run on unchanged along their strike."""
