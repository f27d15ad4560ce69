/**
 * Hugging Face's hub, its cache, and safetensors files.
 * May use {@code state} and HTTP.
 */
package dev.sluice.scorer.hub;
