//! Mathematics with no EMG in it.

pub mod bayes;
pub mod discriminant;
pub mod mixture;
pub mod network;
pub mod pca;
pub mod statistics;
pub mod svm;
pub mod warping;
