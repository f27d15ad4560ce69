/**
 * The records that every module shares, their encodings, and a RocksDB store.
 * May use no other module.
 */
package dev.sluice.state;
