//! Named values in a tree, and their bytes. All saved state is made of these, so a reader finds
//! what it knows by name, and passes over the rest.

use std::collections::BTreeMap;
use std::fmt;

/// Parcels within parcels go no deeper than this.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parcel(BTreeMap<String, Item>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Words(Vec<u64>),
    Bytes(Vec<u8>),
    Texts(Vec<String>),
    Parcel(Parcel),
}

/// Saved state that no run could have left. It holds what is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damaged(pub String);

impl Damaged {
    pub fn at(name: &str) -> Self {
        Self(format!("`{name}` is missing or wrong"))
    }

    pub fn unless(holds: bool, name: &str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::at(name)) }
    }
}

impl fmt::Display for Damaged {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Damaged {}

macro_rules! items {
    ($($ty:ty: $make:expr;)*) => {$(
        impl From<$ty> for Item {
            fn from(value: $ty) -> Self {
                $make(value)
            }
        }
    )*};
}

items! {
    Vec<u64>: Item::Words;
    Vec<u8>: Item::Bytes;
    Vec<String>: Item::Texts;
    Parcel: Item::Parcel;
    u64: |word| Item::Words(vec![word]);
    bool: |holds| Item::Words(vec![u64::from(holds)]);
    f64: |number: f64| Item::Words(vec![number.to_bits()]);
    &[f64]: |all: &[f64]| Item::Words(all.iter().map(|it| it.to_bits()).collect());
    &[u32]: |all: &[u32]| Item::Words(all.iter().map(|&it| it.into()).collect());
    &str: |text: &str| Item::Texts(vec![text.into()]);
}

impl<N: Into<String>, I: Into<Item>> FromIterator<(N, I)> for Parcel {
    fn from_iter<T: IntoIterator<Item = (N, I)>>(items: T) -> Self {
        Self(items.into_iter().map(|(name, item)| (name.into(), item.into())).collect())
    }
}

impl Parcel {
    pub fn put(&mut self, name: impl Into<String>, item: impl Into<Item>) {
        self.0.insert(name.into(), item.into());
    }

    #[must_use]
    pub fn with(mut self, name: impl Into<String>, item: impl Into<Item>) -> Self {
        self.put(name, item);
        self
    }

    pub fn remove(&mut self, name: &str) -> Option<Item> {
        self.0.remove(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn words(&self, name: &str) -> Result<&[u64], Damaged> {
        match self.0.get(name) {
            Some(Item::Words(words)) => Ok(words),
            _ => Err(Damaged::at(name)),
        }
    }

    /// Words, of which there must be just so many.
    pub fn column(&self, name: &str, length: usize) -> Result<&[u64], Damaged> {
        self.words(name).ok().filter(|it| it.len() == length).ok_or_else(|| Damaged::at(name))
    }

    pub fn word(&self, name: &str) -> Result<u64, Damaged> {
        Ok(self.column(name, 1)?[0])
    }

    /// False if it is absent.
    pub fn flag(&self, name: &str) -> bool {
        self.word(name).is_ok_and(|word| word != 0)
    }

    pub fn number(&self, name: &str) -> Result<f64, Damaged> {
        self.word(name).map(f64::from_bits)
    }

    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, Damaged> {
        Ok(self.words(name)?.iter().map(|&bits| f64::from_bits(bits)).collect())
    }

    /// Whole numbers, each below `end`.
    pub fn indices(&self, name: &str, end: u32) -> Result<Vec<u32>, Damaged> {
        let words = self.words(name)?;
        Damaged::unless(words.iter().all(|&word| word < end.into()), name)?;
        Ok(words.iter().map(|&word| word as u32).collect())
    }

    pub fn bytes(&self, name: &str) -> Result<&[u8], Damaged> {
        match self.0.get(name) {
            Some(Item::Bytes(bytes)) => Ok(bytes),
            _ => Err(Damaged::at(name)),
        }
    }

    pub fn texts(&self, name: &str) -> Result<&[String], Damaged> {
        match self.0.get(name) {
            Some(Item::Texts(texts)) => Ok(texts),
            _ => Err(Damaged::at(name)),
        }
    }

    pub fn text(&self, name: &str) -> Result<&str, Damaged> {
        match self.texts(name)? {
            [text] => Ok(text),
            _ => Err(Damaged::at(name)),
        }
    }

    pub fn part(&self, name: &str) -> Result<&Parcel, Damaged> {
        match self.0.get(name) {
            Some(Item::Parcel(parcel)) => Ok(parcel),
            _ => Err(Damaged::at(name)),
        }
    }

    /// The parcels directly within this one, in order of their names.
    pub fn parts(&self) -> impl Iterator<Item = (&str, &Parcel)> {
        self.0.iter().filter_map(|(name, item)| match item {
            Item::Parcel(parcel) => Some((name.as_str(), parcel)),
            _ => None,
        })
    }

    /// The layout is given in docs/checkpoints.md.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.write(&mut out);
        out
    }

    fn write(&self, out: &mut Vec<u8>) {
        let count = |out: &mut Vec<u8>, count: usize| out.extend((count as u64).to_le_bytes());
        let bytes = |out: &mut Vec<u8>, bytes: &[u8]| {
            count(out, bytes.len());
            out.extend_from_slice(bytes);
        };
        count(out, self.0.len());
        for (name, item) in &self.0 {
            bytes(out, name.as_bytes());
            match item {
                Item::Words(words) => {
                    out.push(b'W');
                    count(out, words.len());
                    let start = out.len();
                    out.resize(start + 8 * words.len(), 0);
                    for (slot, word) in out[start..].as_chunks_mut().0.iter_mut().zip(words) {
                        *slot = word.to_le_bytes();
                    }
                }
                Item::Bytes(all) => {
                    out.push(b'B');
                    bytes(out, all);
                }
                Item::Texts(texts) => {
                    out.push(b'T');
                    count(out, texts.len());
                    texts.iter().for_each(|text| bytes(out, text.as_bytes()));
                }
                Item::Parcel(parcel) => {
                    out.push(b'P');
                    parcel.write(out);
                }
            }
        }
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Damaged> {
        let mut rest = Rest(bytes);
        let parcel = rest.parcel(0).filter(|_| rest.0.is_empty());
        parcel.ok_or_else(|| Damaged("its contents cannot be read".into()))
    }
}

/// The bytes that are still to be read.
struct Rest<'b>(&'b [u8]);

impl<'b> Rest<'b> {
    fn take(&mut self, length: usize) -> Option<&'b [u8]> {
        self.0.split_off(..length)
    }

    fn count(&mut self) -> Option<usize> {
        u64::from_le_bytes(self.take(8)?.try_into().ok()?).try_into().ok()
    }

    fn bytes(&mut self, each: usize) -> Option<&'b [u8]> {
        let length = self.count()?.checked_mul(each)?;
        self.take(length)
    }

    fn text(&mut self) -> Option<String> {
        str::from_utf8(self.bytes(1)?).ok().map(Into::into)
    }

    fn parcel(&mut self, depth: usize) -> Option<Parcel> {
        let mut parcel = Parcel::default();
        for _ in 0..self.count().filter(|_| depth < MAX_DEPTH)? {
            let name = self.text()?;
            let item = match self.take(1)? {
                b"W" => {
                    let words = self.bytes(8)?.as_chunks().0.iter();
                    Item::Words(words.map(|&word| u64::from_le_bytes(word)).collect())
                }
                b"B" => Item::Bytes(self.bytes(1)?.into()),
                b"T" => {
                    Item::Texts((0..self.count()?).map(|_| self.text()).collect::<Option<_>>()?)
                }
                b"P" => Item::Parcel(self.parcel(depth + 1)?),
                _ => return None,
            };
            parcel.put(name, item);
        }
        Some(parcel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parcel_comes_back_from_its_bytes_and_from_no_part_of_them() {
        let inner = Parcel::default().with("name", "Å").with("raw", vec![1u8, 2, 3]);
        let parcel = Parcel::default().with("time", 2.5).with("inner", inner).with("on", true);
        let bytes = parcel.to_bytes();
        assert_eq!(Parcel::from_bytes(&bytes), Ok(parcel));
        assert!((0..bytes.len()).all(|end| Parcel::from_bytes(&bytes[..end]).is_err()));
    }
}
