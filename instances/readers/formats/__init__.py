"""Files that are not plain text: archives, workbooks, graphs and GeoJSON."""
