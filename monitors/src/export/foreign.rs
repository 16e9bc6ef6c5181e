//! Decodes a Parquet file, whichever program wrote it and whatever types its columns have.
//!
//! The decoder panics on some damaged pages, so a caller should [`contain`](crate::contain) it.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Cursor;

use polars_arrow::array::{
    Array, BooleanArray, PrimitiveArray, StaticArray, Utf8ViewArray, new_null_array,
};
use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_arrow::temporal_conversions::date32_to_date;
use polars_arrow::types::NativeType;
use polars_parquet::parquet::page::CompressedPage;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{
    BasicDecompressor, FileMetadata, PageReader, RowGroupMetadata, column_iter_to_arrays,
    read_metadata,
};

use crate::Kind;

pub struct ForeignTable<'b> {
    bytes: &'b [u8],
    footer: FileMetadata,
    /// As Parquet has them, in which R's factors and pandas' categories are plain text.
    fields: Vec<Field>,
}

/// Some of a table's rows.
pub struct RowGroup {
    rows: usize,
    /// By column: its pieces, each with the row at which it starts; or what it holds, if that is
    /// nothing that a cell can be.
    columns: Vec<Result<Pieces, String>>,
}

type Pieces = Vec<(usize, Box<dyn Array>)>;

pub enum ForeignCell<'g> {
    Missing,
    Boolean(bool),
    Integer(i128),
    Number(f64),
    /// Dates too. A list, a geometry or the like is the name of its type.
    Text(Cow<'g, str>),
}

fn damaged(cause: impl Display) -> String {
    format!("it begins as a Parquet file, but is damaged or cut short ({cause})")
}

impl<'b> ForeignTable<'b> {
    /// Reads only the footer, so that the caller can refuse a table that is too large.
    pub fn open(bytes: &'b [u8]) -> Result<Self, String> {
        let footer = read_metadata(&mut Cursor::new(bytes)).map_err(damaged)?;
        let fields = parquet_to_arrow_schema(footer.schema().fields()).into_iter_values();
        let fields: Vec<_> = fields.collect();
        match fields.len() == footer.schema().fields().len() {
            true => Ok(Self { bytes, footer, fields }),
            false => Err("two of its columns have one name; rename one of them".into()),
        }
    }

    pub fn names(&self) -> Vec<&str> {
        self.fields.iter().map(|field| field.name.as_str()).collect()
    }

    /// What each column holds, if all hold what a cell can be. The dictionaries are empty.
    pub(super) fn kinds(&self) -> Result<Vec<Kind>, String> {
        use ArrowDataType::{Boolean, Date32, Decimal, Float32, Float64, Null, Utf8View};
        let kind = |field: &Field| match &field.dtype {
            Boolean => Ok(Kind::Boolean),
            Null | Float32 | Float64 | Decimal(_, 1..) => Ok(Kind::Number),
            Utf8View | Date32 => Ok(Kind::Text(Default::default())),
            other if is_plain(other) => Ok(Kind::Integer),
            other => Err(format!(
                "column `{}` holds {other:?}; save it as 64-bit numbers, booleans or text",
                field.name
            )),
        };
        self.fields.iter().map(kind).collect()
    }

    pub(super) fn metadata(&self) -> Vec<(String, String)> {
        let pairs = self.footer.key_value_metadata.iter().flatten();
        let own = pairs.filter(|pair| pair.key != "ARROW:schema");
        own.map(|pair| (pair.key.clone(), pair.value.clone().unwrap_or_default())).collect()
    }

    pub fn rows(&self) -> usize {
        self.footer.row_groups.iter().map(RowGroupMetadata::num_rows).fold(0, usize::saturating_add)
    }

    /// Of the columns that are decoded.
    pub fn unpacked_bytes(&self) -> u64 {
        let plain = self.fields.iter().filter(|field| is_plain(&field.dtype));
        let chunks = plain.flat_map(|field| {
            let groups = self.footer.row_groups.iter();
            groups.filter_map(|group| group.columns_under_root_iter(&field.name)).flatten()
        });
        chunks.map(|chunk| chunk.uncompressed_size() as u64).fold(0, u64::saturating_add)
    }

    pub fn groups(&self) -> impl Iterator<Item = Result<RowGroup, String>> {
        self.footer.row_groups.iter().filter(|group| group.num_rows() > 0).map(|group| {
            let column = |field: &Field| match is_plain(&field.dtype) {
                true => self.pieces(group, field).map(Ok),
                false if field.dtype == ArrowDataType::Null => {
                    Ok(Ok(vec![(0, new_null_array(ArrowDataType::Float64, group.num_rows()))]))
                }
                false => {
                    let kind = format!("{:?}", field.dtype);
                    Ok(Err(format!("<{}>", kind.split('(').next().unwrap_or_default())))
                }
            };
            let columns = self.fields.iter().map(column).collect::<Result<_, _>>()?;
            Ok(RowGroup { rows: group.num_rows(), columns })
        })
    }

    fn pieces(&self, group: &RowGroupMetadata, field: &Field) -> Result<Pieces, String> {
        let lost = || damaged(format_args!("the column `{}` is incomplete", field.name));
        let chunk = group.columns_under_root_iter(&field.name).and_then(|mut all| all.next());
        let chunk =
            chunk.filter(|it| it.num_values() == group.num_rows() as i64).ok_or_else(lost)?;
        let range = chunk.byte_range();
        let bytes = self.bytes.get(range.start as usize..range.end as usize).ok_or_else(lost)?;
        // A clone shares the bytes.
        let cursor = Cursor::new(bytes.to_vec().into());
        let pages = || PageReader::new(cursor.clone(), chunk, Vec::new(), usize::MAX);
        // The decoder allocates whatever a page asks for, so each must agree with the footer.
        for page in pages() {
            if let CompressedPage::Data(page) = page.map_err(damaged)?
                && (page.num_values() > group.num_rows()
                    || page.uncompressed_size() as i64 > chunk.uncompressed_size())
            {
                return Err(lost());
            }
        }
        let kind = &chunk.descriptor().descriptor.primitive_type;
        let pages = vec![BasicDecompressor::new(pages(), Vec::new())];
        let (arrays, _) =
            column_iter_to_arrays(pages, vec![kind], field.clone(), None).map_err(damaged)?;
        let (mut pieces, mut rows) = (Vec::new(), 0);
        for array in arrays {
            let length = array.len();
            pieces.push((rows, array));
            rows += length;
        }
        if rows == group.num_rows() { Ok(pieces) } else { Err(lost()) }
    }
}

fn is_plain(kind: &ArrowDataType) -> bool {
    use ArrowDataType::*;
    matches!(kind, Boolean | Float32 | Float64 | Decimal(..) | Utf8View | Date32)
        || matches!(kind, Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64)
}

impl RowGroup {
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cell(&self, row: usize, column: usize) -> ForeignCell<'_> {
        match &self.columns[column] {
            Err(kind) => ForeignCell::Text(kind.into()),
            Ok(pieces) => {
                let (start, array) = &pieces[pieces.partition_point(|piece| piece.0 <= row) - 1];
                cell(&**array, row - start).unwrap_or(ForeignCell::Missing)
            }
        }
    }
}

fn cell(array: &dyn Array, at: usize) -> Option<ForeignCell<'_>> {
    fn get<T: NativeType>(array: &dyn Array, at: usize) -> Option<T> {
        array.as_any().downcast_ref::<PrimitiveArray<T>>()?.get(at)
    }
    use ForeignCell::{Boolean, Integer, Number, Text};
    Some(match array.dtype() {
        ArrowDataType::Boolean => Boolean(array.as_any().downcast_ref::<BooleanArray>()?.get(at)?),
        ArrowDataType::Int8 => Integer(get::<i8>(array, at)?.into()),
        ArrowDataType::Int16 => Integer(get::<i16>(array, at)?.into()),
        ArrowDataType::Int32 => Integer(get::<i32>(array, at)?.into()),
        ArrowDataType::Int64 => Integer(get::<i64>(array, at)?.into()),
        ArrowDataType::UInt8 => Integer(get::<u8>(array, at)?.into()),
        ArrowDataType::UInt16 => Integer(get::<u16>(array, at)?.into()),
        ArrowDataType::UInt32 => Integer(get::<u32>(array, at)?.into()),
        ArrowDataType::UInt64 => Integer(get::<u64>(array, at)?.into()),
        ArrowDataType::Float32 => Number(get::<f32>(array, at)?.into()),
        ArrowDataType::Float64 => Number(get(array, at)?),
        ArrowDataType::Decimal(_, 0) => Integer(get(array, at)?),
        ArrowDataType::Decimal(_, scale) => {
            Number(format!("{}e-{scale}", get::<i128>(array, at)?).parse().ok()?)
        }
        ArrowDataType::Date32 => Text(date32_to_date(get(array, at)?).to_string().into()),
        _ => Text(array.as_any().downcast_ref::<Utf8ViewArray>()?.get(at)?.into()),
    })
}
