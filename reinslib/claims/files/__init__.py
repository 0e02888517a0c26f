"""Reading a listing of claims from a file, as people save them. It begins in `reader`."""
