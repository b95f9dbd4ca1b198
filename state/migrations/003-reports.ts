export const reports = ``;
