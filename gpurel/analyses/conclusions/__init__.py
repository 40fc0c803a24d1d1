"""What each command's record comes to: its indices, rows and notices.
It needs no network, so `report` and `merge` use it too.
"""
