// A ZIP archive without compression: a bake's large files are compressed already.

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
});
const VERSION = 20;
const UTF8_NAMES = 0x800;
const JANUARY_1980 = 0x21; // the format's first day; a bake's files hold no time

/** @param {Uint8Array} bytes */
function crc32(bytes) {
    let crc = -1;
    for (let i = 0; i < bytes.length; i++) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ bytes[i]) & 255];
    return ~crc;
}

const u16 = (/** @type {number[]} */ ...values) =>
    values.flatMap((value) => [value & 255, (value >>> 8) & 255]);
const u32 = (/** @type {number[]} */ ...values) => values.flatMap((value) => u16(value, value >>> 16));

/**
 * Whether the archive can do without the format's 64-bit extensions. Each file is allowed 1 KiB of headers.
 * @param {{size: number}[]} files
 */
export const fitsZip = (files) =>
    files.length < 0xffff && files.reduce((sum, { size }) => sum + size + 1024, 0) < 2 ** 32;

/** @param {AsyncIterable<[name: string, content: Blob]>} files */
export async function zip(files) {
    const entries = [];
    const directory = [];
    let offset = 0;
    for await (const [name, content] of files) {
        const path = new TextEncoder().encode(name);
        const crc = crc32(new Uint8Array(await content.arrayBuffer()));
        const shared = [
            ...u16(VERSION, UTF8_NAMES, 0, 0, JANUARY_1980),
            ...u32(crc, content.size, content.size),
            ...u16(path.length, 0),
        ];
        const header = Uint8Array.of(...u32(0x04034b50), ...shared, ...path);
        entries.push(header, content);
        directory.push(
            Uint8Array.of(
                ...u32(0x02014b50),
                ...u16(VERSION),
                ...shared,
                ...u16(0, 0, 0),
                ...u32(0, offset),
                ...path,
            ),
        );
        offset += header.length + content.size;
    }
    const count = directory.length;
    const end = Uint8Array.of(
        ...u32(0x06054b50),
        ...u16(0, 0, count, count),
        ...u32(new Blob(directory).size, offset),
        ...u16(0),
    );
    return new Blob([...entries, ...directory, end], { type: "application/zip" });
}
