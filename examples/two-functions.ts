// Two functions, compared: counterlab run examples/two-functions.ts
// To see how they scale, add --threads 1,2,4

const words = Array.from({ length: 200 }, (_, at) => `word ${(at * 7) % 50}`);

const withSet = (): string[] => [...new Set(words)];

const withIndexOf = (): string[] => words.filter((word, at) => words.indexOf(word) === at);

export const variants = { withSet, withIndexOf };
