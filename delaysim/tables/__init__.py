"""Files as people save them, read into typed tables; and results, written whole or not at all."""
