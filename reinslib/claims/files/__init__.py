"""Reading a listing of claims. It begins in `reader`, and goes through these steps.

1. `opening` tells what the file is, and gets its rows from `text`, `xlsx`, `xls` or `ods`.
2. `header` finds the names, and `columns` chooses among them by what `names` says of each.
3. `body` goes through the rows once, and keeps a few bytes of each. `amounts` and `dates` read
   single cells, in every way that they allow.
4. `amount_column` and `date_column` then settle on one way for a whole column.
5. `totals` tells claims from totals and remarks, with the words in `labels`.
6. `listing`, which runs steps 2 to 5, sorts out the bad rows, and `oddities` adds its warnings.

No step stops at a doubt. It tells `findings`, and goes on with its best guess. So the user learns
of all doubts at once, with a call that has the guesses in it.
"""
