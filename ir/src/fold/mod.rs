//! Constructors that simplify what they build.
//!
//! Each keeps the value of an expression, and where it is undefined: `0 * a[i]` folds only if `i`
//! is known to be in range. They trust declared ranges, so passes use them only after `encode`.

mod expr;
mod stmt;
