"""Reading and watching the tables' files, and what stands in for a broken one."""
