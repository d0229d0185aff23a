"""PDFs and workbooks."""
