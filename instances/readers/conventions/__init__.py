"""What other programs mean by their files, as data. The readers know no dialect by name.

`columns` names the fields, `dialects` tells programs apart, `units`, `modes` and `maps` spell
units, modes and coordinate systems, `side_files` lists the files and tags that stand beside a
network's tables, and `foreign` the formats that are not read.
"""
