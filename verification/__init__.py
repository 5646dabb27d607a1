"""The product's answers beside independent ones. The tests assert them; `make docs` prints them."""
