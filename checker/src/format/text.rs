//! Reads strings by borrowing them first. An owned one would be allocated at whatever length the
//! file claims, before its bytes are seen to be there.

use serde::{Deserialize, Deserializer};

pub fn one<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    <&str>::deserialize(from).map(String::from)
}

pub fn list<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    Ok(Vec::<&str>::deserialize(from)?.into_iter().map(String::from).collect())
}

pub fn pairs<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<(String, i32)>, D::Error> {
    let pairs = Vec::<(&str, i32)>::deserialize(from)?;
    Ok(pairs.into_iter().map(|(name, value)| (name.into(), value)).collect())
}
