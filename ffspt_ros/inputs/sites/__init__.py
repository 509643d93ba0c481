"""Site files: CSV, workbooks, GeoJSON, KML and GPX."""
