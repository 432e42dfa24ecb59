"""A thin layer of one sign that explains a field, and how deep it can lie."""
