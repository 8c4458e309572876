/** There is no radio: these boards are provisioned over their SoftAP. */
export const GATTServer = undefined;
