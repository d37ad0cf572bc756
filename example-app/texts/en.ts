export const en = {
  name: 'English',
  contracts: {
    'Contact.no_matches': 'Enter an email address or a phone number with its country code.',
    invalid_phone: 'Must be a phone number with its country code, such as +49 30 901820.',
    needed_for_insurance: 'Is required for an insured parcel.',
    too_heavy: 'Parcels to this country may weigh at most {{max}} kg.',
    carrier_refused: 'The carrier refused the parcel.',
    fields: {
      recipient: 'Recipient',
      contact: 'Email or phone',
      address: 'Address',
      country: 'Country',
      weight: 'Weight (kg)',
      value: 'Value (€)',
      insured: 'Insured',
      photo: 'Photo',
    },
  },
  page: {
    title: 'Ship a parcel',
    language: 'Language',
    addPhoto: 'Add a photo',
    submit: 'Ship parcel',
    shipped: 'Parcel booked.',
    tracking: 'Tracking number:',
    notShipped: 'Parcel not shipped.',
    checkFields: 'Please check the marked fields.',
    standIn: 'Stand-in carrier',
    standInHint: 'It runs inside this app and ships nothing. Choose how it answers.',
    behaviours: { accept: 'Accept', refuse: 'Refuse', hang: 'Hang', change: 'Change its reply' },
    history: 'Saga history',
    noHistory: 'Ship a parcel to see each step, and each undo.',
    samples: 'Samples of carrier calls',
    metrics: 'Metrics',
    docs: 'API documentation',
  },
}

/** Every language must have each text that English has. */
export type Texts = typeof en
