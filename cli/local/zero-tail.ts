import { open, type FileHandle } from 'node:fs/promises';

const BLOCK_BYTES = 1 << 16;
/** A snapshot ends with this byte and a checksum of eight, whose zeros are data. */
const END_OF_SNAPSHOT = 0xff;

async function bytesBefore(file: FileHandle, end: number, most: number): Promise<Buffer> {
  const length = Math.min(end, most);
  return (await file.read(Buffer.alloc(length), 0, length, end - length)).buffer;
}

/**
 * A power loss can leave zeros where an append-only file's last writes should be. Redis refuses
 * those, though it accepts a file that is cut short. Returns how many bytes were cut.
 */
export async function cutZeroTail(path: string): Promise<number> {
  const file = await open(path, 'r+');
  try {
    const { size } = await file.stat();
    if ((await bytesBefore(file, size, 9))[0] === END_OF_SNAPSHOT) return 0;
    let end = size;
    for (let kept = 0; end > 0 && kept === 0;) {
      const block = await bytesBefore(file, end, BLOCK_BYTES);
      kept = block.findLastIndex((byte) => byte !== 0) + 1;
      end -= block.length - kept;
    }
    if (end < size) await file.truncate(end);
    return size - end;
  } finally {
    await file.close();
  }
}
