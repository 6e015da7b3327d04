"""The literature's benchmark files. `reader` takes the common layouts, and `lines` splits them."""
