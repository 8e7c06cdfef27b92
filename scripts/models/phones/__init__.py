"""The steps of build_phones.py."""
