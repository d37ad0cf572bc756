import type { Texts } from './en.js'

export const de: Texts = {
  name: 'Deutsch',
  contracts: {
    'Contact.no_matches': 'Geben Sie eine E-Mail-Adresse oder eine Telefonnummer mit Ländervorwahl ein.',
    invalid_phone: 'Muss eine Telefonnummer mit Ländervorwahl sein, z. B. +49 30 901820.',
    needed_for_insurance: 'Ist für ein versichertes Paket erforderlich.',
    too_heavy: 'Pakete in dieses Land dürfen höchstens {{max}} kg wiegen.',
    carrier_refused: 'Der Paketdienst hat das Paket abgelehnt.',
    fields: {
      recipient: 'Empfänger',
      contact: 'E-Mail oder Telefon',
      address: 'Adresse',
      country: 'Land',
      weight: 'Gewicht (kg)',
      value: 'Wert (€)',
      insured: 'Versichert',
    },
  },
  page: {
    title: 'Paket versenden',
    language: 'Sprache',
    submit: 'Paket versenden',
    shipped: 'Paket gebucht.',
    tracking: 'Sendungsnummer:',
    notShipped: 'Paket nicht versendet.',
    checkFields: 'Bitte prüfen Sie die markierten Felder.',
    standIn: 'Simulierter Paketdienst',
    standInHint: 'Er läuft in dieser App und versendet nichts. Wählen Sie, wie er antwortet.',
    behaviours: { accept: 'Annehmen', refuse: 'Ablehnen', hang: 'Nicht antworten', change: 'Antwortformat ändern' },
    history: 'Verlauf der Saga',
    noHistory: 'Versenden Sie ein Paket, um jeden Schritt und jede Rücknahme zu sehen.',
    samples: 'Stichproben der Aufrufe',
    metrics: 'Metriken',
    docs: 'API-Dokumentation',
  },
}
