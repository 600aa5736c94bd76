//! Effect rows, and the limits that modules put on them.
