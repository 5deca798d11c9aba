"""Tables of nodes, links and requests: CSV, workbooks and data frames."""
