"""Pages, PDFs, workbooks and exports. Nothing here judges: it shows what the rules stored."""
