"""Excel and OpenDocument workbooks.

calamine reads the values. It gives an error, or a formula that has no saved value, as an empty
cell or a 0, so each format's module finds those `Marks` in the file itself.
"""
