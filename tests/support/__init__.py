"""What the tests share: closed forms, files, and ways to run QGIS."""
