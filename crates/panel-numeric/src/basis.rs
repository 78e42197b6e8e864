//! One step of Gram and Schmidt's method.

use crate::cholesky::UNEXPLAINED_SHARE;
use crate::{add_scaled, dot, sum_of_squares};

/// Turns `vector` into a unit vector orthogonal to the columns of `basis`, which are orthonormal or
/// zero. Returns its former coordinates on those columns and then on the new one. A vector that
/// depends on them, by the rule of [`crate::Cholesky`], becomes zero and gives `None`.
///
/// Called for each column of `X` in turn, it gives the columns of `Q` and `R` in `X = QR`.
pub fn extend_basis<'a>(
    basis: impl Iterator<Item = &'a [f64]> + Clone,
    vector: &mut [f64],
) -> Option<Vec<f64>> {
    let mut coordinates = vec![0.0; basis.clone().count()];
    let total = sum_of_squares(vector);
    let mut unexplained = total;
    // A pass that removes most of the vector leaves rounding error, which a second one removes.
    for _ in 0..2 {
        for (direction, coordinate) in basis.clone().zip(&mut coordinates) {
            let part = dot(direction, vector);
            add_scaled(vector, -part, direction);
            *coordinate += part;
        }
        unexplained = sum_of_squares(vector);
        if unexplained > 0.1 * total {
            break;
        }
    }
    if unexplained <= UNEXPLAINED_SHARE * total || !unexplained.is_finite() {
        vector.fill(0.0);
        return None;
    }
    let length = unexplained.sqrt();
    coordinates.push(length);
    let scale = 1.0 / length;
    for value in vector {
        *value *= scale;
    }
    Some(coordinates)
}
