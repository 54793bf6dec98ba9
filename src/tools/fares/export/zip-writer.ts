/** A zip whose bytes depend on its members alone: it holds no time, owner or permission of theirs. */
import type { FileHandle } from 'node:fs/promises';
import { crc32, createDeflateRaw } from 'node:zlib';
import { pipeline } from 'node:stream/promises';
import type { OutputFile } from './files.js';

const SIGNATURES = { member: 0x04034b50, directoryEntry: 0x02014b50, end: 0x06054b50 };
const VERSION = 20;
const UTF8_NAMES = 0x800;
const DEFLATE = 8;
/** 1980-01-01, the first day that a zip can name. */
const DATE = 0x21;

interface Member {
  name: Buffer;
  offset: number;
  checksum: number;
  size: number;
  compressedSize: number;
}

/** Streams each file, and then goes back to put its size and checksum in its header. */
export async function writeZip(
  zip: FileHandle,
  files: readonly OutputFile[],
  signal: AbortSignal,
): Promise<void> {
  let position = 0;
  async function append(bytes: Buffer): Promise<void> {
    await zip.writeFile(bytes);
    position += bytes.length;
  }

  const directory: Buffer[] = [];
  for (const file of files) {
    const name = Buffer.from(file.name);
    const member = { name, offset: position, checksum: 0, size: 0, compressedSize: 0 };
    await append(memberHeader(member));
    await pipeline(
      async function* () {
        for await (const chunk of file.read()) {
          // Some versions of Node.js reset the checksum on an empty buffer.
          if (chunk.length > 0) member.checksum = crc32(chunk, member.checksum);
          member.size += chunk.length;
          yield chunk;
        }
      },
      createDeflateRaw(),
      async (deflated: AsyncIterable<Buffer>) => {
        for await (const chunk of deflated) {
          member.compressedSize += chunk.length;
          await append(chunk);
        }
      },
      { signal },
    );
    const header = memberHeader(member);
    await zip.write(header, 0, header.length, member.offset);
    directory.push(directoryEntry(member));
  }
  const entries = Buffer.concat(directory);
  await append(Buffer.concat([entries, endRecord(files.length, entries.length, position)]));
}

function memberHeader(member: Member): Buffer {
  return Buffer.concat([u32(SIGNATURES.member), description(member), member.name]);
}

function directoryEntry(member: Member): Buffer {
  const noCommentDiskOrAttributes = Buffer.alloc(10);
  return Buffer.concat([
    u32(SIGNATURES.directoryEntry),
    u16(VERSION),
    description(member),
    noCommentDiskOrAttributes,
    u32(member.offset),
    member.name,
  ]);
}

function description({ name, checksum, compressedSize, size }: Member): Buffer {
  const [midnight, noExtraField] = [0, 0];
  return Buffer.concat([
    ...[VERSION, UTF8_NAMES, DEFLATE, midnight, DATE].map(u16),
    ...[checksum, compressedSize, size].map(u32),
    ...[name.length, noExtraField].map(u16),
  ]);
}

function endRecord(members: number, directorySize: number, directoryOffset: number): Buffer {
  const [disk, noComment] = [0, 0];
  return Buffer.concat([
    u32(SIGNATURES.end),
    ...[disk, disk, members, members].map(u16),
    ...[directorySize, directoryOffset].map(u32),
    u16(noComment),
  ]);
}

const u16 = (value: number): Buffer => unsigned(value, 2);
const u32 = (value: number): Buffer => unsigned(value, 4);

function unsigned(value: number, bytes: number): Buffer {
  if (value >= 256 ** bytes) throw new Error('the feed is too large for a zip, at over 4 GiB');
  const field = Buffer.alloc(bytes);
  field.writeUIntLE(value, 0, bytes);
  return field;
}
