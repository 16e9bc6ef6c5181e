//! The mathematics that plugins share with model code. Both take it from `libm`.

use intersite_sdk::abi::Maths;

pub(crate) fn apply(function: Maths, x: f64, y: f64) -> f64 {
    match function {
        Maths::Exp => libm::exp(x),
        Maths::Log => libm::log(x),
        Maths::Pow => libm::pow(x, y),
        Maths::Sqrt => libm::sqrt(x),
        Maths::Sin => libm::sin(x),
        Maths::Cos => libm::cos(x),
        Maths::Tan => libm::tan(x),
        Maths::Asin => libm::asin(x),
        Maths::Acos => libm::acos(x),
        Maths::Atan => libm::atan(x),
        Maths::Atan2 => libm::atan2(x, y),
        Maths::Hypot => libm::hypot(x, y),
        Maths::Sinh => libm::sinh(x),
        Maths::Cosh => libm::cosh(x),
        Maths::Tanh => libm::tanh(x),
        Maths::Log2 => libm::log2(x),
        Maths::Log10 => libm::log10(x),
        Maths::Log1p => libm::log1p(x),
        Maths::Expm1 => libm::expm1(x),
        Maths::Lgamma => libm::lgamma(x),
    }
}
