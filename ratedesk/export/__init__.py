"""The filing as files: a workbook with live formulas, a PDF and a Word report."""
