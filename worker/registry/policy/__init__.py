"""Who may have a label, and what each op does to a package.

A rule takes `Facts` and returns a `Decision`. It uses no SQL, clock, lock or random number.
"""
