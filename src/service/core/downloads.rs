//! CSV downloads that are made as they are sent, so that a long one needs little memory.

use futures_util::{Stream, StreamExt, stream};
use jiff::Timestamp;

use super::{Error, Result};
use crate::formats::sheet;

/// `next` gives the rows after a cursor and the cursor after those. No rows end the file.
pub fn csv_stream<Cursor, Next, Rows>(
    heading: Vec<String>,
    start: Cursor,
    next: Next,
) -> impl Stream<Item = Result<Vec<u8>>>
where
    Next: Fn(Cursor) -> Rows,
    Rows: Future<Output = Result<(Vec<Vec<String>>, Cursor)>>,
{
    let chunks = stream::try_unfold(start, move |cursor| {
        let rows = next(cursor);
        async move {
            let (rows, cursor) = rows.await?;
            (!rows.is_empty()).then(|| Ok((sheet::more_csv(rows).map_err(Error::internal)?, cursor))).transpose()
        }
    });
    stream::iter([sheet::to_csv([heading]).map_err(Error::internal)]).chain(chunks)
}

/// In UTC, as a spreadsheet reads it.
pub fn csv_time(time: Timestamp) -> String {
    time.strftime("%Y-%m-%d %H:%M:%S").to_string()
}
