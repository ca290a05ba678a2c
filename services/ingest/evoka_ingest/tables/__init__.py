"""Tables as people save them: delimited text and workbooks, of numbers or of anything else."""
