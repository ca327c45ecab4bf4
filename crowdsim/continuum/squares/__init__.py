"""Square cells and the flows through their faces, which the viscous and the anisotropic models share."""
