/**
 * What the HTTP API's server and clients share: its limits and its status records.
 * May use {@code state}.
 */
package dev.sluice.service.api;
