"""The sparse programme, HiGHS, and curves as straight pieces."""
