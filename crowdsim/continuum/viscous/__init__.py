"""The viscous Hughes model of Gomes and Velho (2016): ρ_t − div(ρ(1 − ρ)²∇u) = εΔρ, |∇u| = 1/(1 − ρ)."""
