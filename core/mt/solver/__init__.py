"""The 3D solver: two elements on one mesh, with the layered earth as the preconditioner."""
