//! The repairs that move mass through faces, written as their formulas are.

/// A field on one rank, with a value of everything for each cell.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub averages: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub volumes: Vec<f64>,
    /// A negative label leaves a cell out.
    pub labels: Vec<i32>,
    pub faces: Vec<Face>,
}

#[derive(Clone, Copy, Debug)]
pub struct Face {
    pub first: usize,
    pub second: usize,
    pub conductance: f64,
}

/// The faces of a box, in the library's order. A wall is a face that does not conduct.
pub fn grid_faces(cells: &[usize], periodic: &[bool]) -> Vec<Face> {
    let n_cells: usize = cells.iter().product();
    let mut faces = Vec::new();
    for (axis, &len) in cells.iter().enumerate() {
        let stride: usize = cells[..axis].iter().product();
        for first in 0..n_cells {
            let position = first / stride % len;
            let second = first - position * stride + (position + 1) % len * stride;
            let conducts = position + 1 < len || (periodic[axis] && len > 1);
            faces.push(Face { first, second, conductance: f64::from(conducts) });
        }
    }
    faces
}

impl Mesh {
    pub fn is_open(&self, face: &Face) -> bool {
        let label = self.labels[face.first];
        face.conductance > 0.0 && label >= 0 && label == self.labels[face.second]
    }

    fn open_faces(&self) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(|face| self.is_open(face))
    }

    fn each_cell(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.averages.len()).map(value).collect()
    }

    fn each_open_face(&self, mass: impl Fn(&Face) -> f64) -> Vec<f64> {
        self.faces.iter().map(|face| if self.is_open(face) { mass(face) } else { 0.0 }).collect()
    }

    fn sum_over_neighbors(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; values.len()];
        for face in self.open_faces() {
            sums[face.first] += values[face.second];
            sums[face.second] += values[face.first];
        }
        sums
    }

    /// The mass that each cell gains from these face masses.
    pub fn inflows(&self, masses: &[f64]) -> Vec<f64> {
        let mut inflows = vec![0.0; self.averages.len()];
        for (face, mass) in self.faces.iter().zip(masses) {
            inflows[face.first] -= mass;
            inflows[face.second] += mass;
        }
        inflows
    }

    /// The averages once these face masses have moved. A weightless cell keeps its own.
    pub fn moved(&self, masses: &[f64]) -> Vec<f64> {
        let (u, w, inflows) = (&self.averages, &self.volumes, self.inflows(masses));
        self.each_cell(|i| if w[i] > 0.0 { u[i] + inflows[i] / w[i] } else { u[i] })
    }

    /// The face masses of one exchange between neighbours, for finite bounds.
    pub fn exchange(&self) -> Vec<f64> {
        let (below, above) =
            (self.exchange_at(&self.lower, -1.0), self.exchange_at(&self.upper, 1.0));
        below.iter().zip(above).map(|(below, above)| above - below).collect()
    }

    fn exchange_at(&self, bound: &[f64], sign: f64) -> Vec<f64> {
        let (u, w) = (&self.averages, &self.volumes);
        let c = self.each_cell(|i| u[i].clamp(self.lower[i], self.upper[i]));
        let excess = self.each_cell(|i| w[i] * (sign * (u[i] - c[i])).max(0.0));
        let room = self.each_cell(|i| w[i] * (bound[i] - c[i]).abs());
        let rooms = self.sum_over_neighbors(&room);
        let ask = self
            .each_cell(|i| if excess[i] > 0.0 { excess[i] / excess[i].max(rooms[i]) } else { 0.0 });
        let asks = self.sum_over_neighbors(&ask);
        let grant = self.each_cell(|i| room[i] / asks[i].max(1.0));
        self.each_open_face(|&Face { first: i, second: j, .. }| {
            ask[i] * grant[j] - ask[j] * grant[i]
        })
    }

    /// F = κ(pᵢ − pⱼ)
    pub fn masses_of_potential(&self, p: &[f64]) -> Vec<f64> {
        self.each_open_face(|face| face.conductance * (p[face.first] - p[face.second]))
    }

    /// The lowest cell that open faces join to each.
    pub fn parts(&self) -> Vec<usize> {
        let mut parts: Vec<usize> = (0..self.averages.len()).collect();
        while self.open_faces().any(|face| parts[face.first] != parts[face.second]) {
            for face in self.open_faces() {
                let lowest = parts[face.first].min(parts[face.second]);
                (parts[face.first], parts[face.second]) = (lowest, lowest);
            }
        }
        parts
    }

    /// w(u − bound), which is zero in a weightless cell whatever the bound.
    fn masses_above(&self, bound: &[f64]) -> Vec<f64> {
        let (u, w) = (&self.averages, &self.volumes);
        self.each_cell(|i| if w[i] > 0.0 { w[i] * (u[i] - bound[i]) } else { 0.0 })
    }

    /// The problem that least flux solves. A part with too much mass gets the bounds [hi, ∞), and
    /// one with too little (−∞, lo].
    pub fn made_feasible(&self) -> Self {
        let parts = self.parts();
        let totals = |bound: &[f64]| {
            let mut totals = vec![0.0; parts.len()];
            parts
                .iter()
                .zip(self.masses_above(bound))
                .for_each(|(&part, mass)| totals[part] += mass);
            totals
        };
        let (above_lower, above_upper) = (totals(&self.lower), totals(&self.upper));
        let mut mesh = self.clone();
        for (i, &part) in parts.iter().enumerate() {
            if above_upper[part] > 0.0 {
                (mesh.lower[i], mesh.upper[i]) = (self.upper[i], f64::INFINITY);
            } else if above_lower[part] < 0.0 {
                (mesh.lower[i], mesh.upper[i]) = (f64::NEG_INFINITY, self.lower[i]);
            }
        }
        mesh
    }

    /// Σw|u − clip(u)|
    pub fn violation(&self) -> f64 {
        self.least_flux_defect(&vec![0.0; self.averages.len()])
    }

    /// The mass by which cells miss the conditions that make p's face masses the least: a cell ends
    /// on its upper bound if p > 0, on its lower if p < 0, and otherwise between them.
    pub fn least_flux_defect(&self, p: &[f64]) -> f64 {
        let inflows = self.inflows(&self.masses_of_potential(p));
        let (above_lower, above_upper) =
            (self.masses_above(&self.lower), self.masses_above(&self.upper));
        let defect = |i: usize| {
            let (over, under) = (above_upper[i] + inflows[i], -(above_lower[i] + inflows[i]));
            match p[i] {
                p if p > 0.0 => over.abs(),
                p if p < 0.0 => under.abs(),
                _ => over.max(under).max(0.0),
            }
        };
        (0..p.len()).filter(|&i| self.labels[i] >= 0).map(defect).sum()
    }
}
