//! Type inference, which leaves a typed graph with explicit casts.
