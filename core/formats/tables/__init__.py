"""Tables as users bring them: text, Geosoft XYZ, XLSX and ODS."""
