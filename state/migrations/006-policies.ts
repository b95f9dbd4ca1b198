export const policies = ``;
