"""Files that hold a sparsity pattern: edge lists, Matrix Market, GraphML and graph6.
Each module has one reader, and a test that recognizes its format where a glance is enough."""
