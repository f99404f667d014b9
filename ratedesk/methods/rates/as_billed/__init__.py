"""The test year as it was billed: the rates then in force, the register and the books."""
