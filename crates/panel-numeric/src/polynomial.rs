//! Lag polynomials, given by their coefficients from the power zero up.

/// Whether all the roots of a lag polynomial are outside the unit circle, by Schur and Cohn's recursion.
/// The first coefficient must be positive.
pub fn is_stable(mut polynomial: Vec<f64>) -> bool {
    while let [first, .., last] = polynomial[..] {
        if last.abs() >= first {
            return false;
        }
        let degree = polynomial.len() - 1;
        let reduced = |k: usize| polynomial[k] - last / first * polynomial[degree - k];
        polynomial = (0..degree).map(reduced).collect();
    }
    polynomial[0] > 0.0
}
