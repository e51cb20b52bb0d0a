"""Well coordinates from spreadsheet and GIS exports."""
