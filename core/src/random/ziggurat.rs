//! The standard exponential and normal distributions, by Marsaglia and Tsang's ziggurat.

use std::sync::LazyLock;

use libm::{exp, log, sqrt};

use super::{Stream, unit};

const LAYERS: usize = 256;

/// Layers of equal area under a decreasing density. Layer 0 holds the base and the tail.
struct Ziggurat {
    edge: [f64; LAYERS + 1],
    height: [f64; LAYERS + 1],
}

impl Ziggurat {
    fn new(tail: f64, tail_area: f64, density: fn(f64) -> f64, inverse: fn(f64) -> f64) -> Self {
        let area = tail * density(tail) + tail_area;
        let mut edge = [0.0; LAYERS + 1];
        edge[0] = area / density(tail);
        edge[1] = tail;
        for i in 2..LAYERS {
            edge[i] = inverse(area / edge[i - 1] + density(edge[i - 1]));
        }
        Self { edge, height: edge.map(density) }
    }

    fn is_under(&self, layer: usize, u: f64, density: f64) -> bool {
        self.height[layer] + u * (self.height[layer + 1] - self.height[layer]) < density
    }
}

pub(super) struct Tables {
    exponential: Ziggurat,
    normal: Ziggurat,
}

/// Where the tails begin when 256 layers close exactly at the top.
const EXPONENTIAL_TAIL: f64 = 7.697_117_470_131_05;
const NORMAL_TAIL: f64 = 3.654_152_885_361_009;

pub(super) static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let normal_tail_area = sqrt(std::f64::consts::FRAC_PI_2) * libm::erfc(NORMAL_TAIL / sqrt(2.0));
    Tables {
        exponential: Ziggurat::new(
            EXPONENTIAL_TAIL,
            exp(-EXPONENTIAL_TAIL),
            |x| exp(-x),
            |y| -log(y),
        ),
        normal: Ziggurat::new(
            NORMAL_TAIL,
            normal_tail_area,
            |x| exp(-x * x / 2.0),
            |y| sqrt(-2.0 * log(y)),
        ),
    }
});

impl Stream {
    /// Exponential with mean 1; never 0.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        let bits = self.bits();
        let (edge, layer) = (&self.layers.exponential.edge, bits as usize % LAYERS);
        let x = unit(bits) * edge[layer];
        if x < edge[layer + 1] { x } else { self.exponential_edge(layer, x) }
    }

    #[cold]
    fn exponential_edge(&mut self, layer: usize, x: f64) -> f64 {
        if layer == 0 {
            EXPONENTIAL_TAIL + self.exponential()
        } else if self.layers.exponential.is_under(layer, self.uniform(), exp(-x)) {
            x
        } else {
            self.exponential()
        }
    }

    /// Normal with mean 0 and standard deviation 1.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        let bits = self.bits();
        let (edge, layer) = (&self.layers.normal.edge, bits as usize % LAYERS);
        let x = (2.0 * unit(bits) - 1.0) * edge[layer];
        if x.abs() < edge[layer + 1] { x } else { self.normal_edge(layer, x) }
    }

    #[cold]
    fn normal_edge(&mut self, layer: usize, x: f64) -> f64 {
        if layer == 0 {
            loop {
                let beyond = self.exponential() / NORMAL_TAIL;
                if 2.0 * self.exponential() > beyond * beyond {
                    return (NORMAL_TAIL + beyond).copysign(x);
                }
            }
        }
        if self.layers.normal.is_under(layer, self.uniform(), exp(-x * x / 2.0)) {
            x
        } else {
            self.normal()
        }
    }
}

#[test]
fn the_top_layer_has_the_area_of_the_others() {
    for ziggurat in [&TABLES.exponential, &TABLES.normal] {
        let area = |i: usize| ziggurat.edge[i] * (ziggurat.height[i + 1] - ziggurat.height[i]);
        assert!((area(LAYERS - 1) / area(1) - 1.0).abs() < 1e-9);
    }
}
