/**
 * libtorch through DJL: devices, precision, the TorchScript operations and tensors' lifetimes.
 * May use {@code state} and DJL.
 */
package dev.sluice.scorer.torch;
