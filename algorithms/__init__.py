"""The Processing algorithms, and what they share: parameters, layers and styles."""
