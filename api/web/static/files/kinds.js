// What a file probably holds, going by its name.

import { icon } from "../lib/dom.js";

const KINDS = [
  ["image", "file-image", /\.(png|jpe?g|gif|webp|avif|bmp|svg)$/i],
  ["table", "file-spreadsheet", /\.(csv|tsv|tab)$/i],
  ["workbook", "file-spreadsheet", /\.xlsx$/i],
  ["markdown", "file-text", /\.(md|markdown)$/i],
  ["pdf", "file-text", /\.pdf$/i],
  ["text", "file-text", /\.(txt|log|rst)$/i],
  ["text", "file-code", /\.(py|r|sh|js|json|ya?ml|toml|xml|html?|sql|ttl|ipynb)$/i],
  ["text", "dna", /\.(fa|fasta|fq|fastq|vcf|bed|gff3?|gtf|sam)$/i],
  ["binary", "dna", /\.(bam|cram|(fastq|fq|vcf)\.gz)$/i],
  ["binary", "file-image", /\.(tiff?|dcm|nii|czi|svs)$/i],
  ["binary", "file-archive", /\.(zip|gz|tgz|bz2|xz|zst|7z|tar)$/i],
];

function known(name) {
  return KINDS.find(([, , pattern]) => pattern.test(name)) ?? ["unknown", "file"];
}

export function kindOf(name) {
  return known(name)[0];
}

export function pictureOf({ name, folder }) {
  return folder ? icon("folder", "folder") : icon(known(name)[1], "muted");
}
