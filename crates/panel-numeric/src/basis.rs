//! One step of Gram and Schmidt's method.

use crate::cholesky::UNEXPLAINED_SHARE;
use crate::{add_scaled, dot, sum_of_squares};

/// Turns `vector` into a unit vector orthogonal to the columns of `basis`, which are orthonormal or
/// zero. Returns its former coordinates on those columns and then on the new one. A vector that
/// depends on them becomes zero, and gives `None`.
pub fn extend_basis<'a>(
    basis: impl Iterator<Item = &'a [f64]> + Clone,
    vector: &mut [f64],
) -> Option<Vec<f64>> {
    let (whole, mut coordinates) = (sum_of_squares(vector), vec![0.0; basis.clone().count()]);
    let mut left = whole;
    // A pass that removes most of the vector leaves rounding error, which a second one removes.
    for _ in 0..2 {
        for (direction, coordinate) in basis.clone().zip(&mut coordinates) {
            let part = dot(direction, vector);
            add_scaled(vector, -part, direction);
            *coordinate += part;
        }
        left = sum_of_squares(vector);
        if left > 0.1 * whole {
            break;
        }
    }
    if left <= UNEXPLAINED_SHARE * whole || !left.is_finite() {
        vector.fill(0.0);
        return None;
    }
    let scale = 1.0 / *coordinates.push_mut(left.sqrt());
    vector.iter_mut().for_each(|value| *value *= scale);
    Some(coordinates)
}
