"""Any claim count or claim size behind one small interface."""
