"""Five models of posteriordb (Stan developers), as mctui takes them."""

POSTERIORDB = {
    "kidiq": """
        beta[2] in real
        sigma ~ half_cauchy(2.5)
        kid_score ~ normal(beta[1] + beta[2]*mom_iq, sigma)""",
    "earnings": """
        beta[4] in real
        sigma in (0, inf)
        fit = beta[1] + beta[2]*height + beta[3]*male + beta[4]*(height*male)
        log(earn) ~ normal(fit, sigma)""",
    "mesquite": """
        beta[7] in real
        sigma in (0, inf)
        size = beta[2]*log(diam1) + beta[3]*log(diam2) + beta[4]*log(canopy_height)
        rest = beta[5]*log(total_height) + beta[6]*log(density) + beta[7]*group
        log(weight) ~ normal(beta[1] + size + rest, sigma)""",
    "kilpisjarvi_mod": """
        alpha ~ normal(9.3129032, 100)
        beta ~ normal(0, 1/30)
        sigma in (0, inf)
        y ~ normal(alpha + beta*x, sigma)""",
    "low_dim_gauss_mix": """
        first ~ normal(0, 2)
        second in (first, inf)
        second ~ normal(0, 2)
        mu = [first, second]
        sigma[2] ~ half_normal(2)
        theta ~ beta(5, 5)
        logp += normal_mixture_lpdf(y, [theta, 1 - theta], mu, sigma)""",
}
