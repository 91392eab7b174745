"""walras"""
