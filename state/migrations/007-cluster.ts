export const cluster = ``;
