"""What other programs mean by their files, as data. The readers know no dialect by name.

`columns` names the fields, `dialects` tells programs apart, `units` spells the units, and
`side_files` lists the files and tags that stand beside a network's tables.
"""
