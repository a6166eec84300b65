"""Small made-up exports in each instrument's layout: 10, 20 and 30 % at 400, 500 and 600 nm."""

_PEDS_HEADER = "PE UV  SUBTECH  SPECTRUM  ASCII  PEDS  4.00\n-1\na.asc\n24/02/27\n16:45:12.00\n"

EXPORTS = {
    "PerkinElmer": _PEDS_HEADER
    + "#HDR\n-1\n-1\n#GR\nnm\n%R\n1.0\n0.0\n600\n-100\n3\n8\n30\n10\n"
    + "#DATA\n600,000\t30,000\n500,000\t2,000E+1\n400,000\t10,000\n",
    "PerkinElmer CSV": "nm, %R\n600.00, 30.0\n500.00, 20.0\n400.00, 10.0\n",
    "PerkinElmer CSV, German": "Neuer Datensatz;\nnm;%R\n600,00;30,0\n500,00;20,0\n400,00;10,0\n",
    "Agilent Cary": "Baseline 100%T;;M1;;\nWavelength (nm);%R;Wavelength (nm);%R;\n"
    "600;71,5;600;30;\n500;72,5;500;20;\n400;73,5;400;10;\n\n"
    "Baseline 100%T;\nBaseline 100%T\nCollection Time: 1.2.2024\n"
    "\nM1;\nM1\nCollection Time: 1.2.2024\n<SBW (nm)> ;4;5\n",
    "Shimadzu": '"m1 - RawData"\n"Wavelength nm."\t"R%"\n'
    "400,00\t10,0\n500,00\t20,0\n600,00\t30,0\n",
    "JASCO": "TITLE,m1\nORIGIN,JASCO\nXUNITS,NANOMETERS\nYUNITS,REFLECTANCE\nNPOINTS,3\nXYDATA\n"
    "600.0,30.0\n500.0,20.0\n400.0,10.0\n\n##### Extended Information\n[Comments]\nSlit,5,2\n",
    "JCAMP-DX": "##TITLE=m1\n##XUNITS=MICROMETERS\n##YUNITS=REFLECTANCE\n##XFACTOR=0.1\n"
    "##YFACTOR=0.01\n##FIRSTX=0.4\n##LASTX=0.6\n##NPOINTS=3\n##XYDATA=(X++(Y..Y))\n"
    "4A0J0T\n6C0\n##END=\n",
    "JCAMP-DX pairs": "##TITLE=m1\n##XUNITS=NM\n##YUNITS=%R\n##XYPOINTS=(XY..XY)\n"
    "400,10; 500,20 $$ a remark\n600,30\n##END=\n",
    "Ocean Optics OOIBase": "OOIBase32 Version 2.0.1.4 Data File\n++++\nGraph Title:\n"
    ">>>>>Begin Spectral Data<<<<<\n400.0\t10\n500.0\t20\n600.0\t30\n>>>>>End Spectral Data<<<<<\n",
    "Ocean Optics, Spanish": "SpectraSuite Fichero De Datos\nFecha: Mon Oct 16\n"
    ">>>>> Comienza Data<<<<< Espectral\n400,0\t10\n500,0\t20\n600,0\t30\n>>>>> Fin<<<<<\n",
    "Ocean Optics Jaz": "Jaz Data File\n>>>>>Begin Processed Spectral Data<<<<<\nW\tD\tR\tS\tP\n"
    "400\t1\t900\t90\t10\n500\t1\t900\t180\t20\n600\t1\t900\t270\t30\n",
    "Avantes": "Integration time [ms]: 6,00\nWave ;Sample ;Reference;Reflectance\n"
    "[nm] ;[counts];[counts];[%]\n\n400,0;1.000,5;9;10,0\n500,0;2;9;20,0\n600,0;3;9;30,0\n",
    "StellarNet": '" File: a\n" TRANS-> Time:10ms\n 400.0 1.0E+001\n 500.0 20\n 600.0 30\n',
    "Spectral Evolution": "Version: 2.3\nChannels: 3\nData:\n"
    "Chan.#\tWvl\t-log Reflect.\tReflect. [1.0]\n"
    "1\t400\t1\t0.1\n2\t500\t.7\t0.2\n3\t600\t.5\t0.3\n",
    "Spectra Vista": "/*** Spectra Vista SIG Data ***/\nerror= 0, 0\ndata=\n"
    "400 9 1 10\n500 9 2 20\n530 9 9 99\n520 9 9 99\n600 9 3 30\n",
    "ASD": "Wavelength\tabs00001.asd\n400\t 0.1\n500\t 0.2\n600\t 0.3\n",
    "LBNL": "{ Units, Wavelength Units } SI Nanometers\n{ Thickness } 4\n"
    "400 0.1 0.5 0.5\n500 0.2 0.5 0.5\n600 0.3 0.5 0.5\n",
}
