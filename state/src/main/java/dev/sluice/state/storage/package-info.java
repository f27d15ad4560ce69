/**
 * How the records are stored: their Protocol Buffers, RocksDB and temporary files.
 * May use {@code state}, {@code state.math} and {@code state.influence}.
 */
package dev.sluice.state.storage;
