//! grami
