export const alarms = ``;
