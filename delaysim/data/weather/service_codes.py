"""The weather services' own names for their columns. A new service is more words in this table."""

# Whole headers, without their spaces. A bar separates better names from those taken for want of them.
CODES = {
    "date": "date | datetime datum data messdatum aaaammjj aaaammjjhh aaaammjjhhmn yyyymmdd yyyymmddhh"
    " timestamp referencetimestamp dateheure dateetheure dataora dataeora datumzeit datumuhrzeit zeitstempel"
    " dateandtime horodatage fecha localdate dateutc validtime obsdate observationdate datarilevazione"
    " datetimeutc datelocal samplingdate dateobservation datedemesure",
    "time": "time heure ora orario zeit uhrzeit hour stunde hh hr hhmm timeutc timelocal",
    "minute": "minute minuto minuti mi",
    "year": "year annee anno jahr | yr yyyy an aaaa",
    "month": "month mois mese monat | mo mon mm",
    "day": "day jour giorno tag | dy dd jj gg",
    "day of year": "doy dayofyear yday julianday jday jourjulien jourdelannee giornogiuliano giornodellanno"
    " tagdesjahres tagimjahr",
    "site": "site | stationname nomusuel nomstation nomdelastation nomestazione stationsname sitename"
    " | station stazione standort location lieu localita ort sito poste localite | name nom nome city",
    "site code": "numposte stationid stationsid staid stn stationabbr stationlocation stationcode siteid"
    " locationid codicestazione idstazione stationnumber idstation climateid sitecode codestation"
    " bureauofmeteorologystationnumber",
    "note": "note notes | comment comments remark remarks remarque remarques commentaire commentaires nota"
    " bemerkung bemerkungen notiz",
    "temperature": "temperature | tm tg tmk tavg tas tttu tt10 tre200d0 tre200h0 tre200s0 tl tlmittel tair"
    " tmed tmoy | t tt ta | tntxm",
    "tmin": "tmin | tn tnk tasmin tre200dn tre200hn tlmin tmmn | min minimum minima",
    "tmax": "tmax | tx txk tasmax tre200dx tre200hx tlmax tmmx | max maximum massima",
    "rain": "rain | rr rsk rr1 r1 rws10 prectot prectotcorr rre150d0 rre150h0 rre150z0 ppt pr"
    " | rs rka150d0 rr24 nied tp",
}
