"""The data structures and compiled functions that the chapter's searches share.

Read `fixed_point` (the instance), `solution` (the routes being modified), `insertion` and `population`, in that order.
"""
