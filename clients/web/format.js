// Numbers and jobs, in words.
/** @import { Job } from "./api.js" */

/** @param {number} bytes */
export function formatBytes(bytes) {
    const power = Math.min(3, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
    return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KiB", "MiB", "GiB"][power]}`;
}

/** @param {number} seconds */
export function formatSeconds(seconds) {
    if (seconds < 90) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
    return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** @param {number} count */
export const formatCount = (count) =>
    count.toLocaleString("en", { notation: "compact", maximumFractionDigits: 1 });

/**
 * To three digits.
 * @param {number} amount
 */
export const formatAmount = (amount) => `${Number(amount.toPrecision(3))}`;

/** @param {number[]} rgb */
export const formatLight = (rgb) => rgb.map(formatAmount).join(", ");

/**
 * @param {number} count
 * @param {string} noun
 */
export const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} time */
export const formatTime = (time) =>
    new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

/** @param {Job} job */
export const jobTitle = (job) => job.name || job.id;

/** @param {Job} job */
export function jobStatus(job) {
    if (job.state !== "running") return job.state[0].toUpperCase() + job.state.slice(1);
    const left = job.eta_seconds === null ? "" : `${formatSeconds(job.eta_seconds)} left`;
    return [`${Math.floor(job.progress * 100)}%`, job.stage, left].filter(Boolean).join(" · ");
}
