//! The implicit QL iteration for the tridiagonal matrices of Lanczos's method.
//!
//! A convergence check needs only the last entry of each eigenvector, and the end result only a few
//! eigenvectors. Keeping the rotations gives both in O(m²), where a library's solver takes O(m³).

/// The eigenvalues of a symmetric tridiagonal matrix, largest first, and the way to its vectors.
#[derive(Clone, Debug, Default)]
pub(crate) struct TridiagonalEigen {
    pub(crate) values: Vec<f64>,
    /// The last entry of each eigenvector.
    pub(crate) last_entries: Vec<f64>,
    /// Where each eigenvalue ended up on the diagonal.
    order: Vec<usize>,
    rotations: Vec<Rotation>,
}

/// A plane rotation of coordinates `index` and `index + 1`.
#[derive(Clone, Copy, Debug)]
struct Rotation {
    index: usize,
    cos: f64,
    sin: f64,
}

const MOST_SWEEPS: usize = 60;

impl TridiagonalEigen {
    /// The entries must be at most about 1 in size, so that their squares do not overflow.
    pub(crate) fn new(diagonal: &[f64], off_diagonal: &[f64]) -> Self {
        let size = diagonal.len();
        let mut diagonal = diagonal.to_vec();
        let mut coupling = [&off_diagonal[..size - 1], &[0.0]].concat();
        let mut rotations = Vec::with_capacity(size * size);
        for top in 0..size {
            for _ in 0..MOST_SWEEPS {
                let splits = |&k: &usize| {
                    coupling[k].abs()
                        <= f64::EPSILON * (diagonal[k].abs() + diagonal[k + 1].abs()) + 1e-100
                };
                let bottom = (top..size - 1).find(splits).unwrap_or(size - 1);
                if bottom == top {
                    break;
                }
                sweep(&mut diagonal[..=bottom], &mut coupling[..=bottom], top, &mut rotations);
            }
        }
        let mut last_row = vec![0.0; size];
        last_row[size - 1] = 1.0;
        for &Rotation { index, cos, sin } in &rotations {
            let (a, b) = (last_row[index], last_row[index + 1]);
            (last_row[index], last_row[index + 1]) = (cos * a - sin * b, sin * a + cos * b);
        }
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| diagonal[b].total_cmp(&diagonal[a]));
        let ordered = |values: &[f64]| order.iter().map(|&k| values[k]).collect();
        Self { values: ordered(&diagonal), last_entries: ordered(&last_row), order, rotations }
    }

    /// The eigenvector of the eigenvalue with this rank.
    pub(crate) fn vector(&self, rank: usize) -> Vec<f64> {
        let mut vector = vec![0.0; self.values.len()];
        vector[self.order[rank]] = 1.0;
        for &Rotation { index, cos, sin } in self.rotations.iter().rev() {
            let (a, b) = (vector[index], vector[index + 1]);
            (vector[index], vector[index + 1]) = (cos * a + sin * b, cos * b - sin * a);
        }
        vector
    }
}

/// Chases Wilkinson's shift from the bottom of an unreduced block up to row `top`.
fn sweep(diagonal: &mut [f64], coupling: &mut [f64], top: usize, rotations: &mut Vec<Rotation>) {
    let bottom = diagonal.len() - 1;
    let half_gap = (diagonal[top + 1] - diagonal[top]) / 2.0;
    let root = (half_gap * half_gap + coupling[top] * coupling[top]).sqrt();
    let shift =
        diagonal[top] - coupling[top] * coupling[top] / (half_gap + root.copysign(half_gap));
    let (mut cos, mut sin) = (1.0, 1.0);
    let mut carried = 0.0;
    let mut pivot = diagonal[bottom] - shift;
    for index in (top..bottom).rev() {
        let (bulge, kept) = (sin * coupling[index], cos * coupling[index]);
        let length = (bulge * bulge + pivot * pivot).sqrt();
        coupling[index + 1] = length;
        diagonal[index + 1] -= carried;
        if length == 0.0 {
            coupling[bottom] = 0.0;
            return;
        }
        (sin, cos) = (bulge / length, pivot / length);
        let mixed = (diagonal[index] - diagonal[index + 1]) * sin + 2.0 * cos * kept;
        carried = sin * mixed;
        diagonal[index + 1] += carried;
        pivot = cos * mixed - kept;
        rotations.push(Rotation { index, cos, sin });
    }
    diagonal[top] -= carried;
    coupling[top] = pivot;
    coupling[bottom] = 0.0;
}
